nines_library(rare nines_machine)
