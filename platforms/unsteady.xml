<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<!-- Three servers: one is steady, one keeps restarting, and the link from the writer to the third is congested now and then.
     The figures are illustrative, not measured. -->
<platform version="4.1">
  <zone id="region" routing="Full">
    <host id="writer" speed="1Gf"/>
    <host id="reader" speed="1Gf"/>
    <host id="steady" speed="1Gf"/>
    <host id="restarting" speed="1Gf" state_file="restarts.profile"/>
    <host id="far" speed="1Gf"/>
    <link id="lan" bandwidth="10Gbps" latency="500us" sharing_policy="FATPIPE"/>
    <link id="wan" bandwidth="1Gbps" latency="2ms" latency_file="congestion.profile"/>
    <route src="writer" dst="steady"><link_ctn id="lan"/></route>
    <route src="writer" dst="restarting"><link_ctn id="lan"/></route>
    <route src="writer" dst="far"><link_ctn id="wan"/></route>
    <route src="reader" dst="steady"><link_ctn id="lan"/></route>
    <route src="reader" dst="restarting"><link_ctn id="lan"/></route>
    <route src="reader" dst="far"><link_ctn id="lan"/></route>
  </zone>
</platform>
