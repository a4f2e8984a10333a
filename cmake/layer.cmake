add_library(linescan_settings INTERFACE)
target_include_directories(linescan_settings INTERFACE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(linescan_settings INTERFACE
  LINESCAN_VERSION="${PROJECT_VERSION}"
  "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
# Fused multiply-adds would make pixels depend on the instruction set.
target_compile_options(linescan_settings INTERFACE
  -ffp-contract=off -Wall -Wextra -Wpedantic -Wshadow $<$<BOOL:${LINESCAN_WERROR}>:-Werror>)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  target_compile_options(linescan_settings INTERFACE -Wno-restrict)  # GCC 12 raises it falsely inside std::string.
endif()
target_link_libraries(linescan_settings INTERFACE fmt::fmt Threads::Threads)

# linescan_layer(NAME [LIBRARY...]): the folder's sources as the static library linescan_NAME.
function(linescan_layer name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_library(linescan_${name} STATIC ${sources})
  target_link_libraries(linescan_${name} PUBLIC linescan_settings ${ARGN})
  # Highway compiles a kernel file by including it in itself.
  list(FILTER sources INCLUDE REGEX "kernels.cpp$")
  set_source_files_properties(${sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()

# linescan_embed(VARIABLE FILE): the file's text as a C++ literal.
function(linescan_embed variable file)
  file(READ ${file} text)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  set(${variable} "R\"embedded(${text})embedded\"" PARENT_SCOPE)
endfunction()

# linescan_exports(TARGET MAP): a shared library shows only what the version script names. It is never unloaded, since
# TBB's workers and a reader that is blocked in a driver may outlive the last call.
function(linescan_exports target map)
  target_link_options(${target} PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/${map} LINKER:-z,nodelete)
  set_property(TARGET ${target} APPEND PROPERTY LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/${map})
endfunction()
