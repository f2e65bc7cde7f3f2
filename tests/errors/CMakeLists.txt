nines_test(errors nines_elaborate)
