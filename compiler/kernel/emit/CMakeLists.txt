nines_library(emit nines_plan)
