find_package(Catch2 2 REQUIRED)

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(nines_test_support STATIC ${support})
target_include_directories(nines_test_support PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_options(nines_test_support PRIVATE ${NINES_WARNINGS} -O0)
target_link_libraries(nines_test_support PUBLIC Catch2::Catch2 fmt::fmt)

file(GLOB folders CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(list_file ${folders})
  get_filename_component(folder ${list_file} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
