include(${CMAKE_CURRENT_SOURCE_DIR}/PythonTests.cmake)
nines_python_tests(stdlib)
