nines_fuzzer(lsp nines_lsp)
