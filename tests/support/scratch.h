#pragma once

#include <filesystem>

#include "tests/support/streams.h"

namespace linescan::test {

struct Outcome {
  int status = 0;
  std::string out;
  std::string err;
};

/// A test that runs in an empty folder of its own.
class Scratch : public ::testing::Test {
 protected:
  void SetUp() override;
  void TearDown() override;

  static void put(const std::string& name, std::string_view content);
  static void put(const std::string& name, const Bytes& content);
  static std::string get(const std::string& name);
  static std::string sample(const std::string& name);
  static std::vector<std::string> listing();

  /// A shell command in which "linescan" is the program under test.
  static Outcome run(const std::string& command);

  /// A PNG, JPEG or TIFF through its own library, widened to 16 bits.
  static Lines image(const std::string& name);

 private:
  std::filesystem::path before_;
};

}  // namespace linescan::test
