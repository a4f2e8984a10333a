#pragma once

#include <stdexcept>

namespace linescan {

/// A run failed: no line was found, or reading or writing went wrong. The program exits with 1.
class __attribute__((visibility("default"))) Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An option, profile or calibration is wrong, and nothing was written. The program exits with 2.
class __attribute__((visibility("default"))) SetupError : public Error {
 public:
  using Error::Error;
};

/// The run was cancelled.
class __attribute__((visibility("default"))) Cancelled : public Error {
 public:
  using Error::Error;
};

}  // namespace linescan
