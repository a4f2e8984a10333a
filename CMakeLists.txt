cmake_minimum_required(VERSION 3.25)
project(linescan VERSION 0.1.0 DESCRIPTION "Line-scan image acquisition" LANGUAGES C CXX)

option(LINESCAN_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(LINESCAN_BENCHMARKS "Build the benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(LINESCAN_WERROR "Treat warnings as errors" OFF)
option(LINESCAN_FUZZERS "Build the libFuzzer target; needs Clang" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(cmake/dependencies.cmake)
include(cmake/layer.cmake)

# Each layer includes only from those before it.
foreach(layer core afe decode probe correction simulator capture output pipeline apps/cli)
  add_subdirectory(${layer})
endforeach()

if(LINESCAN_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(LINESCAN_BENCHMARKS)
  add_subdirectory(bench)
endif()
