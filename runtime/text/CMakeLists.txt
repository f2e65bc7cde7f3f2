nines_library(text)
