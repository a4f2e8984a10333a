linescan_layer(simulator linescan_core linescan_opencv PNG::PNG JPEG::JPEG)
