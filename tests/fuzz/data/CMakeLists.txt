nines_fuzzer(data nines_fit)
