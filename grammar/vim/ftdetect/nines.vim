autocmd BufNewFile,BufRead *.nines setfiletype nines
