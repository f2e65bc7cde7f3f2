nines_test(syntax nines_elaborate)
