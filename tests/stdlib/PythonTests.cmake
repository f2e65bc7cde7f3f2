find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter)

# nines_python_tests(PREFIX): the test PREFIX_NAME for each test_NAME.py in this folder.
function(nines_python_tests prefix)
  file(GLOB scripts CONFIGURE_DEPENDS test_*.py)
  foreach(script ${scripts})
    get_filename_component(name ${script} NAME_WE)
    string(REPLACE test_ ${prefix}_ name ${name})
    add_test(NAME ${name} COMMAND Python3::Interpreter -B ${script})
    set_tests_properties(${name} PROPERTIES ENVIRONMENT
                         "NINES_BUILD=${PROJECT_BINARY_DIR};PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/stdlib")
  endforeach()
endfunction()
