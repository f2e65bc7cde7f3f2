find_package(nlohmann_json REQUIRED)

nines_library(report Threads::Threads)
target_link_libraries(nines_report PRIVATE nlohmann_json::nlohmann_json)
