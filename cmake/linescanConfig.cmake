include(${CMAKE_CURRENT_LIST_DIR}/opencv.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/linescanTargets.cmake)
