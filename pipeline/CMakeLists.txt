linescan_layer(pipeline linescan_correction linescan_probe linescan_capture linescan_output TBB::tbb nlohmann_json::nlohmann_json)
# oneTBB 2021.8 casts a flow graph's task after destroying it, which UBSan reports in TBB's own header.
set_source_files_properties(flow_graph.cpp PROPERTIES COMPILE_OPTIONS -fno-sanitize=vptr)
