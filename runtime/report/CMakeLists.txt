find_package(nlohmann_json REQUIRED)

nines_library(report Threads::Threads)
target_link_libraries(nines_report PRIVATE nlohmann_json::nlohmann_json)
# The JSON library is slow to optimise, and little time is spent in it.
set_source_files_properties(json.cpp PROPERTIES COMPILE_OPTIONS -O1)
