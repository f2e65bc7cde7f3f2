nines_test(driver nines_driver)
