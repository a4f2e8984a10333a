linescan_layer(output linescan_afe linescan_opencv PNG::PNG PkgConfig::image_libraries)
