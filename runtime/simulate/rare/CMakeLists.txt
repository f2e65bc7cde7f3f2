nines_library(rare nines_machine)
nines_inline_freely(rare)
# Wide loads of structs that were just written field by field stall the processor.
target_compile_options(nines_rare PRIVATE -fno-tree-slp-vectorize)
