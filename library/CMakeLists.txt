add_library(linescan_library SHARED linescan.cpp)
add_library(linescan::linescan ALIAS linescan_library)
set_target_properties(linescan_library PROPERTIES
  OUTPUT_NAME linescan EXPORT_NAME linescan VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_compile_features(linescan_library PUBLIC cxx_std_20)
target_include_directories(linescan_library PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(linescan_library PRIVATE linescan_pipeline INTERFACE linescan::opencv_core)
linescan_exports(linescan_library exports.map)
