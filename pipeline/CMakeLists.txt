linescan_layer(pipeline linescan_correction linescan_capture linescan_output TBB::tbb nlohmann_json::nlohmann_json)
