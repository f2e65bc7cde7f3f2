nines_python_tests(docs)
