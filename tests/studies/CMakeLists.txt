nines_python_tests(studies)
