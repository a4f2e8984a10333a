# Debian ships OpenCV's CMake files only with all its modules, which would pull in some hundred packages.
if(NOT TARGET linescan::opencv_core)
  find_path(LINESCAN_OPENCV_INCLUDE opencv2/core.hpp PATH_SUFFIXES opencv4 REQUIRED)
  find_path(LINESCAN_OPENCV_CONFIG opencv2/cvconfig.h PATH_SUFFIXES opencv4 REQUIRED)
  find_library(LINESCAN_OPENCV_CORE opencv_core REQUIRED)
  add_library(linescan::opencv_core INTERFACE IMPORTED)
  target_include_directories(linescan::opencv_core INTERFACE ${LINESCAN_OPENCV_INCLUDE} ${LINESCAN_OPENCV_CONFIG})
  target_link_libraries(linescan::opencv_core INTERFACE ${LINESCAN_OPENCV_CORE})
endif()
