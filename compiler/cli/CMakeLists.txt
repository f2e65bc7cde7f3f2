foreach(stage syntax elaborate markov kernel)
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
