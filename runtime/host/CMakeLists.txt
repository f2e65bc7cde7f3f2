nines_library(host Threads::Threads)
