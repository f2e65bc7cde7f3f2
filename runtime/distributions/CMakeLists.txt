find_package(Boost 1.74 REQUIRED)
nines_library(distributions)
target_link_libraries(nines_distributions PRIVATE Boost::headers)
