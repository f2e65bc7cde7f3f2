nines_test(report nines_report)
nines_python_tests(report)
