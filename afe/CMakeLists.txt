linescan_layer(afe linescan_core)
