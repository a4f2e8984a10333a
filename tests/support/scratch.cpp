#include "tests/support/scratch.h"

#include <sys/wait.h>

#include <fstream>
#include <sstream>

#include "simulator/image_reader.h"

namespace linescan::test {

void Scratch::SetUp() {
  before_ = std::filesystem::current_path();
  std::string folder = std::filesystem::temp_directory_path() / "linescan-test-XXXXXX";
  ASSERT_NE(::mkdtemp(folder.data()), nullptr);
  std::filesystem::current_path(folder);
}

void Scratch::TearDown() {
  const auto folder = std::filesystem::current_path();
  std::filesystem::current_path(before_);
  if (folder != before_) std::filesystem::remove_all(folder);
}

void Scratch::put(const std::string& name, std::string_view content) {
  std::ofstream(name, std::ios::binary) << content;
}

void Scratch::put(const std::string& name, const Bytes& content) {
  put(name, std::string(content.begin(), content.end()));
}

std::string Scratch::get(const std::string& name) {
  std::ostringstream content;
  content << std::ifstream(name, std::ios::binary).rdbuf();
  return content.str();
}

std::string Scratch::sample(const std::string& name) { return std::filesystem::path(LINESCAN_SAMPLES) / name; }

std::vector<std::string> Scratch::listing() {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(".")) names.push_back(entry.path().filename());
  std::erase_if(names, [](const std::string& name) { return name.starts_with('.'); });
  std::ranges::sort(names);
  return names;
}

Outcome Scratch::run(const std::string& command) {
  put(".script",
      fmt::format("PATH='{}':$PATH\n{}\n", std::filesystem::path(LINESCAN_PROGRAM).parent_path().string(), command));
  const int status = std::system("bash .script >.out 2>.err </dev/null");
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, get(".out"), get(".err")};
}

Lines Scratch::image(const std::string& name) {
  const cv::Mat picture = read_image(name).reshape(1);
  Lines rows(picture.rows);
  for (int y = 0; y < picture.rows; ++y)
    rows[y].assign(picture.ptr<std::uint16_t>(y), picture.ptr<std::uint16_t>(y) + picture.cols);
  return rows;
}

}  // namespace linescan::test
