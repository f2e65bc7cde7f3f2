nines_test(elaborate nines_elaborate)
