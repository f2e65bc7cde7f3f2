nines_python_tests(stdlib)
