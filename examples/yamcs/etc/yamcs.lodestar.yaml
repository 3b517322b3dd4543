services:
  - class: org.yamcs.archive.XtceTmRecorder
  - class: org.yamcs.archive.CommandHistoryRecorder
  - class: org.yamcs.archive.EventRecorder
  - class: org.yamcs.archive.ParameterRecorder
  - class: org.yamcs.archive.ReplayServer
  - class: org.yamcs.parameter.SystemParametersService
  - class: org.yamcs.parameterarchive.ParameterArchive
  - class: org.yamcs.parameter.ParameterRetrievalService
  - class: org.yamcs.ProcessorCreatorService
    args:
      name: realtime
      type: realtime

dataLinks:
  - name: satellite
    class: org.yamcs.tctm.TcpTcTmDataLink
    host: 127.0.0.1
    port: 10015
    tmStream: tm_realtime
    tcStream: tc_realtime
    packetPreprocessorClassName: org.yamcs.tctm.GenericPacketPreprocessor
    packetPreprocessorArgs:
      # The APID with its count, which together tell packets of one instant apart.
      seqCountOffset: 0
      timestampOffset: 7
      timeEncoding:
        epoch: GPS
        type: FIXED
        size: 8
        # From nanoseconds to milliseconds.
        multiplier: 0.000001
      errorDetection:
        type: CRC-16-CCIIT
    # It fills in the count and the length, and appends the CRC.
    commandPostprocessorClassName: org.yamcs.tctm.pus.PusCommandPostprocessor
    commandPostprocessorArgs:
      errorDetection:
        type: CRC-16-CCIIT

mdb:
  - type: xtce
    args:
      file: lodestar.xml

streamConfig:
  tm:
    - name: tm_realtime
      processor: realtime
      rootContainer: /Lodestar/CCSDSPacket
  cmdHist: [cmdhist_realtime]
  event: [events_realtime]
  param: [pp_realtime, sys_param]
  tc:
    - name: tc_realtime
      processor: realtime
