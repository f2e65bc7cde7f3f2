foreach(stage markov)
  if(NOT TARGET nines_${stage})
    add_library(nines_${stage} STATIC stand_ins/${stage}.cpp)
    target_link_libraries(nines_${stage} PUBLIC nines_model)
  endif()
endforeach()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(nines ${sources})
target_compile_options(nines PRIVATE ${NINES_WARNINGS})
target_link_libraries(nines PRIVATE nines_driver nines_syntax nines_markov nines_kernel nines_text
                      $<TARGET_NAME_IF_EXISTS:nines_fit>)

# Linked last, so it is used only while nines_syntax has no formatter.
add_library(nines_no_formatter STATIC stand_ins/syntax.cpp)
target_include_directories(nines_no_formatter PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(nines_syntax INTERFACE nines_no_formatter)
