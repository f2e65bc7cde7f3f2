nines_python_tests(cli)
