nines_library(elaborate nines_syntax nines_model)

# The standard library travels inside the binary.
file(GLOB modules CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/stdlib/*.nines)
set(embedded ${CMAKE_CURRENT_BINARY_DIR}/library_text.cpp)
add_custom_command(
  OUTPUT ${embedded}
  COMMAND ${CMAKE_COMMAND} "-DMODULES=${modules}" -DOUTPUT=${embedded}
          -P ${CMAKE_CURRENT_SOURCE_DIR}/EmbedLibrary.cmake
  DEPENDS ${modules} EmbedLibrary.cmake
  VERBATIM)
target_sources(nines_elaborate PRIVATE ${embedded})

# The files share so many templates that a few large units compile in a third of the time. The twin,
# which is never built, keeps each file in compile_commands.json for clang-tidy and editors.
set_target_properties(nines_elaborate PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 15)
set_source_files_properties(${embedded} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
file(GLOB sources *.cpp)
add_library(nines_elaborate_files OBJECT EXCLUDE_FROM_ALL ${sources})
target_link_libraries(nines_elaborate_files PRIVATE nines_syntax)
