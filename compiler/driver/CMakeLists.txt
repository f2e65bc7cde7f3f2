find_package(CLI11 REQUIRED)

nines_library(driver nines_elaborate nines_model nines_report nines_checkpoint Threads::Threads)
target_link_libraries(nines_driver PRIVATE CLI11::CLI11)
# CLI11 is slow to optimise, and little time is spent in it.
set_source_files_properties(arguments.cpp PROPERTIES COMPILE_OPTIONS -O0)
set_source_files_properties(command.cpp PROPERTIES
                            COMPILE_DEFINITIONS NINES_VERSION="${PROJECT_VERSION}")
