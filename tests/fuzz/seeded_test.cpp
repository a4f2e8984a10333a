#include <algorithm>

#include "tests/fuzz/targets.h"
#include "tests/support/streams.h"

namespace linescan::test {
namespace {

void mutate(Bytes& bytes, Random& random) {
  const std::size_t at = random() % bytes.size();
  const std::size_t count = std::min<std::size_t>(random() % 60, bytes.size() - at - 1);
  switch (random() % 4) {
    case 0: bytes[at] ^= 1 << random() % 8; break;
    case 1: erase(bytes, at, count); break;
    case 2: insert(bytes, at, random_bytes(count % 9, random)); break;
    default: insert(bytes, random() % bytes.size(), Bytes(&bytes[at], &bytes[at + count]));
  }
}

TEST(Fuzzing, MutatedInputsBreakNoReader) {
  Random random(11);
  for (const auto& [name, target] : kFuzzTargets) {
    const auto seeds = fuzz_seeds(name);
    for (int round = 0; round < 1500; ++round) {
      Bytes bytes = seeds[random() % seeds.size()];
      for (int faults = draw(random, 1, 5); faults > 0; --faults) mutate(bytes, random);
      ASSERT_NO_THROW(target(bytes)) << name << ", round " << round;
    }
  }
}

}  // namespace
}  // namespace linescan::test
