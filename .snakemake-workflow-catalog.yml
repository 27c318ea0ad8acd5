usage:
  mandatory-flags:
    desc: No flag is needed besides --cores.
    flags: ""
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
