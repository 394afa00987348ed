quorumsim_folder(fit quorumsim_input)
