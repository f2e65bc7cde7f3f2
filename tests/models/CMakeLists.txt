nines_python_tests(models)
