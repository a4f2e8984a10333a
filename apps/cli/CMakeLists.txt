file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(linescan_program ${sources})
target_link_libraries(linescan_program PRIVATE linescan_pipeline CLI11::CLI11)
set_target_properties(linescan_program PROPERTIES OUTPUT_NAME linescan RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
