linescan_layer(decode linescan_core)
