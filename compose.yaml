# The paper's 24-agent grid, solved by Algorithm 1 with rho = 1. Written by `npm run example`.
#
#   docker compose up
#   docker cp "$(docker compose ps --all --quiet check)":/out .    # the results, in ./out
#   docker compose down --volumes
#
# The first agent carries the build, so the others wait for its container; it has no other role.
# An agent's volume is also mounted on /owned, which gives it to the image's user.

x-common: &common1
  image: "localhost/meshlsq:checkout"
  pull_policy: never
  security_opt: ["no-new-privileges:true"]
  read_only: true
  cap_drop: [ALL]
  logging:
    driver: local
services:
  a1:
    <<: *common1
    build:
      context: "."
      dockerfile: deploy/Dockerfile
    pull_policy: build
    command: [agent, /problem/topology.yaml, --id=a1, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a1/own.mtx, target: /problem/a1/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a1/own-rhs.mtx, target: /problem/a1/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a1/coupling.mtx, target: /problem/a1/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a1/coupling-rhs.mtx, target: /problem/a1/coupling-rhs.mtx, read_only: true}
      - "a1:/out/a1"
      - "a1:/owned"
  a2:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a2, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a2/own.mtx, target: /problem/a2/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a2/own-rhs.mtx, target: /problem/a2/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a2/coupling.mtx, target: /problem/a2/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a2/coupling-rhs.mtx, target: /problem/a2/coupling-rhs.mtx, read_only: true}
      - "a2:/out/a2"
      - "a2:/owned"
  a3:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a3, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a3/own.mtx, target: /problem/a3/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a3/own-rhs.mtx, target: /problem/a3/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a3/coupling.mtx, target: /problem/a3/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a3/coupling-rhs.mtx, target: /problem/a3/coupling-rhs.mtx, read_only: true}
      - "a3:/out/a3"
      - "a3:/owned"
  a4:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a4, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a4/own.mtx, target: /problem/a4/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a4/own-rhs.mtx, target: /problem/a4/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a4/coupling.mtx, target: /problem/a4/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a4/coupling-rhs.mtx, target: /problem/a4/coupling-rhs.mtx, read_only: true}
      - "a4:/out/a4"
      - "a4:/owned"
  a5:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a5, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a5/own.mtx, target: /problem/a5/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a5/own-rhs.mtx, target: /problem/a5/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a5/coupling.mtx, target: /problem/a5/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a5/coupling-rhs.mtx, target: /problem/a5/coupling-rhs.mtx, read_only: true}
      - "a5:/out/a5"
      - "a5:/owned"
  a6:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a6, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a6/own.mtx, target: /problem/a6/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a6/own-rhs.mtx, target: /problem/a6/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a6/coupling.mtx, target: /problem/a6/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a6/coupling-rhs.mtx, target: /problem/a6/coupling-rhs.mtx, read_only: true}
      - "a6:/out/a6"
      - "a6:/owned"
  a7:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a7, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a7/own.mtx, target: /problem/a7/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a7/own-rhs.mtx, target: /problem/a7/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a7/coupling.mtx, target: /problem/a7/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a7/coupling-rhs.mtx, target: /problem/a7/coupling-rhs.mtx, read_only: true}
      - "a7:/out/a7"
      - "a7:/owned"
  a8:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a8, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a8/own.mtx, target: /problem/a8/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a8/own-rhs.mtx, target: /problem/a8/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a8/coupling.mtx, target: /problem/a8/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a8/coupling-rhs.mtx, target: /problem/a8/coupling-rhs.mtx, read_only: true}
      - "a8:/out/a8"
      - "a8:/owned"
  a9:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a9, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a9/own.mtx, target: /problem/a9/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a9/own-rhs.mtx, target: /problem/a9/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a9/coupling.mtx, target: /problem/a9/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a9/coupling-rhs.mtx, target: /problem/a9/coupling-rhs.mtx, read_only: true}
      - "a9:/out/a9"
      - "a9:/owned"
  a10:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a10, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a10/own.mtx, target: /problem/a10/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a10/own-rhs.mtx, target: /problem/a10/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a10/coupling.mtx, target: /problem/a10/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a10/coupling-rhs.mtx, target: /problem/a10/coupling-rhs.mtx, read_only: true}
      - "a10:/out/a10"
      - "a10:/owned"
  a11:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a11, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a11/own.mtx, target: /problem/a11/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a11/own-rhs.mtx, target: /problem/a11/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a11/coupling.mtx, target: /problem/a11/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a11/coupling-rhs.mtx, target: /problem/a11/coupling-rhs.mtx, read_only: true}
      - "a11:/out/a11"
      - "a11:/owned"
  a12:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a12, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a12/own.mtx, target: /problem/a12/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a12/own-rhs.mtx, target: /problem/a12/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a12/coupling.mtx, target: /problem/a12/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a12/coupling-rhs.mtx, target: /problem/a12/coupling-rhs.mtx, read_only: true}
      - "a12:/out/a12"
      - "a12:/owned"
  a13:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a13, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a13/own.mtx, target: /problem/a13/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a13/own-rhs.mtx, target: /problem/a13/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a13/coupling.mtx, target: /problem/a13/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a13/coupling-rhs.mtx, target: /problem/a13/coupling-rhs.mtx, read_only: true}
      - "a13:/out/a13"
      - "a13:/owned"
  a14:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a14, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a14/own.mtx, target: /problem/a14/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a14/own-rhs.mtx, target: /problem/a14/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a14/coupling.mtx, target: /problem/a14/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a14/coupling-rhs.mtx, target: /problem/a14/coupling-rhs.mtx, read_only: true}
      - "a14:/out/a14"
      - "a14:/owned"
  a15:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a15, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a15/own.mtx, target: /problem/a15/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a15/own-rhs.mtx, target: /problem/a15/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a15/coupling.mtx, target: /problem/a15/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a15/coupling-rhs.mtx, target: /problem/a15/coupling-rhs.mtx, read_only: true}
      - "a15:/out/a15"
      - "a15:/owned"
  a16:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a16, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a16/own.mtx, target: /problem/a16/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a16/own-rhs.mtx, target: /problem/a16/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a16/coupling.mtx, target: /problem/a16/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a16/coupling-rhs.mtx, target: /problem/a16/coupling-rhs.mtx, read_only: true}
      - "a16:/out/a16"
      - "a16:/owned"
  a17:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a17, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a17/own.mtx, target: /problem/a17/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a17/own-rhs.mtx, target: /problem/a17/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a17/coupling.mtx, target: /problem/a17/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a17/coupling-rhs.mtx, target: /problem/a17/coupling-rhs.mtx, read_only: true}
      - "a17:/out/a17"
      - "a17:/owned"
  a18:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a18, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a18/own.mtx, target: /problem/a18/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a18/own-rhs.mtx, target: /problem/a18/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a18/coupling.mtx, target: /problem/a18/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a18/coupling-rhs.mtx, target: /problem/a18/coupling-rhs.mtx, read_only: true}
      - "a18:/out/a18"
      - "a18:/owned"
  a19:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a19, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a19/own.mtx, target: /problem/a19/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a19/own-rhs.mtx, target: /problem/a19/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a19/coupling.mtx, target: /problem/a19/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a19/coupling-rhs.mtx, target: /problem/a19/coupling-rhs.mtx, read_only: true}
      - "a19:/out/a19"
      - "a19:/owned"
  a20:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a20, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a20/own.mtx, target: /problem/a20/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a20/own-rhs.mtx, target: /problem/a20/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a20/coupling.mtx, target: /problem/a20/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a20/coupling-rhs.mtx, target: /problem/a20/coupling-rhs.mtx, read_only: true}
      - "a20:/out/a20"
      - "a20:/owned"
  a21:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a21, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a21/own.mtx, target: /problem/a21/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a21/own-rhs.mtx, target: /problem/a21/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a21/coupling.mtx, target: /problem/a21/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a21/coupling-rhs.mtx, target: /problem/a21/coupling-rhs.mtx, read_only: true}
      - "a21:/out/a21"
      - "a21:/owned"
  a22:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a22, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a22/own.mtx, target: /problem/a22/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a22/own-rhs.mtx, target: /problem/a22/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a22/coupling.mtx, target: /problem/a22/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a22/coupling-rhs.mtx, target: /problem/a22/coupling-rhs.mtx, read_only: true}
      - "a22:/out/a22"
      - "a22:/owned"
  a23:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a23, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a23/own.mtx, target: /problem/a23/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a23/own-rhs.mtx, target: /problem/a23/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a23/coupling.mtx, target: /problem/a23/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a23/coupling-rhs.mtx, target: /problem/a23/coupling-rhs.mtx, read_only: true}
      - "a23:/out/a23"
      - "a23:/owned"
  a24:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a24, --out=/out, --log-level=warn]
    environment:
      MESHLSQ_QUIET: "1"
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a24/own.mtx, target: /problem/a24/own.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a24/own-rhs.mtx, target: /problem/a24/own-rhs.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a24/coupling.mtx, target: /problem/a24/coupling.mtx, read_only: true}
      - {type: bind, source: ./deploy/examples/grid24/a24/coupling-rhs.mtx, target: /problem/a24/coupling-rhs.mtx, read_only: true}
      - "a24:/out/a24"
      - "a24:/owned"
  check:
    <<: *common1
    depends_on:
      a1:
        condition: service_completed_successfully
      a2:
        condition: service_completed_successfully
      a3:
        condition: service_completed_successfully
      a4:
        condition: service_completed_successfully
      a5:
        condition: service_completed_successfully
      a6:
        condition: service_completed_successfully
      a7:
        condition: service_completed_successfully
      a8:
        condition: service_completed_successfully
      a9:
        condition: service_completed_successfully
      a10:
        condition: service_completed_successfully
      a11:
        condition: service_completed_successfully
      a12:
        condition: service_completed_successfully
      a13:
        condition: service_completed_successfully
      a14:
        condition: service_completed_successfully
      a15:
        condition: service_completed_successfully
      a16:
        condition: service_completed_successfully
      a17:
        condition: service_completed_successfully
      a18:
        condition: service_completed_successfully
      a19:
        condition: service_completed_successfully
      a20:
        condition: service_completed_successfully
      a21:
        condition: service_completed_successfully
      a22:
        condition: service_completed_successfully
      a23:
        condition: service_completed_successfully
      a24:
        condition: service_completed_successfully
    command: [verify, /problem/topology.yaml, --out=/out]
    network_mode: none
    volumes:
      - {type: bind, source: ./deploy/examples/grid24, target: /problem, read_only: true}
      - "a1:/out/a1:ro"
      - "a2:/out/a2:ro"
      - "a3:/out/a3:ro"
      - "a4:/out/a4:ro"
      - "a5:/out/a5:ro"
      - "a6:/out/a6:ro"
      - "a7:/out/a7:ro"
      - "a8:/out/a8:ro"
      - "a9:/out/a9:ro"
      - "a10:/out/a10:ro"
      - "a11:/out/a11:ro"
      - "a12:/out/a12:ro"
      - "a13:/out/a13:ro"
      - "a14:/out/a14:ro"
      - "a15:/out/a15:ro"
      - "a16:/out/a16:ro"
      - "a17:/out/a17:ro"
      - "a18:/out/a18:ro"
      - "a19:/out/a19:ro"
      - "a20:/out/a20:ro"
      - "a21:/out/a21:ro"
      - "a22:/out/a22:ro"
      - "a23:/out/a23:ro"
      - "a24:/out/a24:ro"
networks:
  default:
    internal: true
volumes:
  a1: {}
  a2: {}
  a3: {}
  a4: {}
  a5: {}
  a6: {}
  a7: {}
  a8: {}
  a9: {}
  a10: {}
  a11: {}
  a12: {}
  a13: {}
  a14: {}
  a15: {}
  a16: {}
  a17: {}
  a18: {}
  a19: {}
  a20: {}
  a21: {}
  a22: {}
  a23: {}
  a24: {}
