quorumsim_folder(sampler quorumsim_model PkgConfig::Highway)
