nines_fuzzer(table nines_elaborate)
