# Linked statically, since every shared library adds to the start of every command.
find_library(NINES_UCHARDET NAMES libuchardet.a uchardet REQUIRED)
find_library(NINES_UTF8PROC NAMES libutf8proc.a utf8proc REQUIRED)

nines_library(fit_read nines_text nines_report ${NINES_UCHARDET} ${NINES_UTF8PROC})
