nines_python_tests(fit)
