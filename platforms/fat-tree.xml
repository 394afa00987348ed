<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<!-- A two-level fat tree: 4 leaf switches of 8 servers (node-0 to node-7 share the first, and so on) under 2 spines.
     Every link is 10 Gbit/s and 10 us, so a leaf's links up carry a quarter of what its servers can send.
     A message takes 20 us within a leaf and 40 us between leaves. The figures are illustrative, not measured. -->
<platform version="4.1">
  <cluster id="fat-tree" prefix="node-" radical="0-31" suffix="" speed="1Gf"
           bw="10Gbps" lat="10us" sharing_policy="SPLITDUPLEX"
           topology="FAT_TREE" topo_parameters="2;8,4;1,2;1,1"
           loopback_bw="100Gbps" loopback_lat="0"/>
</platform>
