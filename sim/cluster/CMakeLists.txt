quorumsim_folder(cluster quorumsim_protocol PkgConfig::SimGrid)
