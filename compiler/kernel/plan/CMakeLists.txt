nines_library(plan nines_model nines_machine)
