# Linked statically, since every shared library adds to the start of every command. libarchive's zip
# reader needs those that follow it.
foreach(name uchardet utf8proc expat archive lzma bz2 nettle z zstd)
  string(TOUPPER NINES_${name} variable)
  find_library(${variable} NAMES lib${name}.a ${name} REQUIRED)
  list(APPEND libraries ${${variable}})
endforeach()

nines_library(fit_read nines_host nines_text nines_report ${libraries})
