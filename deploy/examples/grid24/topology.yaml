# Section VI-A of Pham and Ahn's paper, on a 4 x 6 grid, with seed 1.

version: 1
name: grid24
transport: plain
solver:
  method: admm
  trace: true
  rho: 1
sharedRows:
  coupling: 5
links:
  - [a1, a2]
  - [a1, a7]
  - [a2, a3]
  - [a2, a8]
  - [a3, a4]
  - [a3, a9]
  - [a4, a5]
  - [a4, a10]
  - [a5, a6]
  - [a5, a11]
  - [a6, a12]
  - [a7, a8]
  - [a7, a13]
  - [a8, a9]
  - [a8, a14]
  - [a9, a10]
  - [a9, a15]
  - [a10, a11]
  - [a10, a16]
  - [a11, a12]
  - [a11, a17]
  - [a12, a18]
  - [a13, a14]
  - [a13, a19]
  - [a14, a15]
  - [a14, a20]
  - [a15, a16]
  - [a15, a21]
  - [a16, a17]
  - [a16, a22]
  - [a17, a18]
  - [a17, a23]
  - [a18, a24]
  - [a19, a20]
  - [a20, a21]
  - [a21, a22]
  - [a22, a23]
  - [a23, a24]
agents:
  a1:
    address: a1:7400
    blocks:
      - file: a1/own.mtx
        rhs: {file: a1/own-rhs.mtx}
        columns: [1..20]
      - file: a1/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a1/coupling-rhs.mtx}
        columns: [16..20]
  a2:
    address: a2:7400
    blocks:
      - file: a2/own.mtx
        rhs: {file: a2/own-rhs.mtx}
        columns: [1..5, 21..35]
      - file: a2/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a2/coupling-rhs.mtx}
        columns: [31..35]
  a3:
    address: a3:7400
    blocks:
      - file: a3/own.mtx
        rhs: {file: a3/own-rhs.mtx}
        columns: [1..5, 36..50]
      - file: a3/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a3/coupling-rhs.mtx}
        columns: [46..50]
  a4:
    address: a4:7400
    blocks:
      - file: a4/own.mtx
        rhs: {file: a4/own-rhs.mtx}
        columns: [1..5, 51..65]
      - file: a4/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a4/coupling-rhs.mtx}
        columns: [61..65]
  a5:
    address: a5:7400
    blocks:
      - file: a5/own.mtx
        rhs: {file: a5/own-rhs.mtx}
        columns: [1..5, 66..80]
      - file: a5/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a5/coupling-rhs.mtx}
        columns: [76..80]
  a6:
    address: a6:7400
    blocks:
      - file: a6/own.mtx
        rhs: {file: a6/own-rhs.mtx}
        columns: [1..5, 81..95]
      - file: a6/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a6/coupling-rhs.mtx}
        columns: [91..95]
  a7:
    address: a7:7400
    blocks:
      - file: a7/own.mtx
        rhs: {file: a7/own-rhs.mtx}
        columns: [1..5, 96..110]
      - file: a7/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a7/coupling-rhs.mtx}
        columns: [106..110]
  a8:
    address: a8:7400
    blocks:
      - file: a8/own.mtx
        rhs: {file: a8/own-rhs.mtx}
        columns: [1..5, 111..125]
      - file: a8/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a8/coupling-rhs.mtx}
        columns: [121..125]
  a9:
    address: a9:7400
    blocks:
      - file: a9/own.mtx
        rhs: {file: a9/own-rhs.mtx}
        columns: [1..5, 126..140]
      - file: a9/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a9/coupling-rhs.mtx}
        columns: [136..140]
  a10:
    address: a10:7400
    blocks:
      - file: a10/own.mtx
        rhs: {file: a10/own-rhs.mtx}
        columns: [1..5, 141..155]
      - file: a10/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a10/coupling-rhs.mtx}
        columns: [151..155]
  a11:
    address: a11:7400
    blocks:
      - file: a11/own.mtx
        rhs: {file: a11/own-rhs.mtx}
        columns: [1..5, 156..170]
      - file: a11/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a11/coupling-rhs.mtx}
        columns: [166..170]
  a12:
    address: a12:7400
    blocks:
      - file: a12/own.mtx
        rhs: {file: a12/own-rhs.mtx}
        columns: [1..5, 171..185]
      - file: a12/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a12/coupling-rhs.mtx}
        columns: [181..185]
  a13:
    address: a13:7400
    blocks:
      - file: a13/own.mtx
        rhs: {file: a13/own-rhs.mtx}
        columns: [1..5, 186..200]
      - file: a13/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a13/coupling-rhs.mtx}
        columns: [196..200]
  a14:
    address: a14:7400
    blocks:
      - file: a14/own.mtx
        rhs: {file: a14/own-rhs.mtx}
        columns: [1..5, 201..215]
      - file: a14/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a14/coupling-rhs.mtx}
        columns: [211..215]
  a15:
    address: a15:7400
    blocks:
      - file: a15/own.mtx
        rhs: {file: a15/own-rhs.mtx}
        columns: [1..5, 216..230]
      - file: a15/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a15/coupling-rhs.mtx}
        columns: [226..230]
  a16:
    address: a16:7400
    blocks:
      - file: a16/own.mtx
        rhs: {file: a16/own-rhs.mtx}
        columns: [1..5, 231..245]
      - file: a16/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a16/coupling-rhs.mtx}
        columns: [241..245]
  a17:
    address: a17:7400
    blocks:
      - file: a17/own.mtx
        rhs: {file: a17/own-rhs.mtx}
        columns: [1..5, 246..260]
      - file: a17/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a17/coupling-rhs.mtx}
        columns: [256..260]
  a18:
    address: a18:7400
    blocks:
      - file: a18/own.mtx
        rhs: {file: a18/own-rhs.mtx}
        columns: [1..5, 261..275]
      - file: a18/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a18/coupling-rhs.mtx}
        columns: [271..275]
  a19:
    address: a19:7400
    blocks:
      - file: a19/own.mtx
        rhs: {file: a19/own-rhs.mtx}
        columns: [1..5, 276..290]
      - file: a19/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a19/coupling-rhs.mtx}
        columns: [286..290]
  a20:
    address: a20:7400
    blocks:
      - file: a20/own.mtx
        rhs: {file: a20/own-rhs.mtx}
        columns: [1..5, 291..305]
      - file: a20/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a20/coupling-rhs.mtx}
        columns: [301..305]
  a21:
    address: a21:7400
    blocks:
      - file: a21/own.mtx
        rhs: {file: a21/own-rhs.mtx}
        columns: [1..5, 306..320]
      - file: a21/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a21/coupling-rhs.mtx}
        columns: [316..320]
  a22:
    address: a22:7400
    blocks:
      - file: a22/own.mtx
        rhs: {file: a22/own-rhs.mtx}
        columns: [1..5, 321..335]
      - file: a22/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a22/coupling-rhs.mtx}
        columns: [331..335]
  a23:
    address: a23:7400
    blocks:
      - file: a23/own.mtx
        rhs: {file: a23/own-rhs.mtx}
        columns: [1..5, 336..350]
      - file: a23/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a23/coupling-rhs.mtx}
        columns: [346..350]
  a24:
    address: a24:7400
    blocks:
      - file: a24/own.mtx
        rhs: {file: a24/own-rhs.mtx}
        columns: [1..5, 351..365]
      - file: a24/coupling.mtx
        rows: coupling
        rhs: {additive: true, file: a24/coupling-rhs.mtx}
        columns: [361..365]
