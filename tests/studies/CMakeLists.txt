include(${PROJECT_SOURCE_DIR}/tests/stdlib/PythonTests.cmake)
nines_python_tests(studies)
