nines_library(machine nines_variates nines_host)
nines_inline_freely(machine)
