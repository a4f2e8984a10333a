linescan_layer(output linescan_core linescan_opencv PNG::PNG PkgConfig::image_libraries)
