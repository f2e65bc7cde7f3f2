nines_test(markov nines_markov nines_elaborate)
