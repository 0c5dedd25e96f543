# The paper's 24-agent grid, solved by Algorithm 1 with rho = 1. Written by `npm run example`.
#
#   docker compose up
#   docker compose cp check:/out .    # solution.csv and report.html, in ./out
#   docker compose down --volumes
#
# The first agent carries the build and logs its progress; it has no other role.
# `check` has no network. It waits for the results, and compares them with the centralised solution.
# `outcome` has no container. It makes `up` wait for the others, and fail if one of them fails.
# An agent's volume is also mounted on /owned, which gives it to the image's user.

x-common: &common1
  image: "localhost/meshlsq:checkout"
  pull_policy: never
  security_opt: ["no-new-privileges:true"]
  read_only: true
  cap_drop: [ALL]
  logging:
    driver: local
  environment:
    MESHLSQ_QUIET: "1"
    NO_PROXY: "*"
    no_proxy: "*"
    MESHLSQ_TEXT_LOG: "1"
    MESHLSQ_EXIT_FILE: /owned/exit-code
services:
  a1:
    <<: *common1
    build:
      context: "."
      dockerfile: deploy/Dockerfile
    pull_policy: build
    command: [agent, /problem/topology.yaml, --id=a1, --out=/out]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a1, target: /problem/a1, read_only: true, bind: {propagation: rprivate}}
      - "a1:/out/a1"
      - "a1:/owned"
  a2:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a2, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a2, target: /problem/a2, read_only: true, bind: {propagation: rprivate}}
      - "a2:/out/a2"
      - "a2:/owned"
  a3:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a3, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a3, target: /problem/a3, read_only: true, bind: {propagation: rprivate}}
      - "a3:/out/a3"
      - "a3:/owned"
  a4:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a4, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a4, target: /problem/a4, read_only: true, bind: {propagation: rprivate}}
      - "a4:/out/a4"
      - "a4:/owned"
  a5:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a5, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a5, target: /problem/a5, read_only: true, bind: {propagation: rprivate}}
      - "a5:/out/a5"
      - "a5:/owned"
  a6:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a6, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a6, target: /problem/a6, read_only: true, bind: {propagation: rprivate}}
      - "a6:/out/a6"
      - "a6:/owned"
  a7:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a7, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a7, target: /problem/a7, read_only: true, bind: {propagation: rprivate}}
      - "a7:/out/a7"
      - "a7:/owned"
  a8:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a8, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a8, target: /problem/a8, read_only: true, bind: {propagation: rprivate}}
      - "a8:/out/a8"
      - "a8:/owned"
  a9:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a9, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a9, target: /problem/a9, read_only: true, bind: {propagation: rprivate}}
      - "a9:/out/a9"
      - "a9:/owned"
  a10:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a10, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a10, target: /problem/a10, read_only: true, bind: {propagation: rprivate}}
      - "a10:/out/a10"
      - "a10:/owned"
  a11:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a11, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a11, target: /problem/a11, read_only: true, bind: {propagation: rprivate}}
      - "a11:/out/a11"
      - "a11:/owned"
  a12:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a12, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a12, target: /problem/a12, read_only: true, bind: {propagation: rprivate}}
      - "a12:/out/a12"
      - "a12:/owned"
  a13:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a13, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a13, target: /problem/a13, read_only: true, bind: {propagation: rprivate}}
      - "a13:/out/a13"
      - "a13:/owned"
  a14:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a14, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a14, target: /problem/a14, read_only: true, bind: {propagation: rprivate}}
      - "a14:/out/a14"
      - "a14:/owned"
  a15:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a15, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a15, target: /problem/a15, read_only: true, bind: {propagation: rprivate}}
      - "a15:/out/a15"
      - "a15:/owned"
  a16:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a16, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a16, target: /problem/a16, read_only: true, bind: {propagation: rprivate}}
      - "a16:/out/a16"
      - "a16:/owned"
  a17:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a17, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a17, target: /problem/a17, read_only: true, bind: {propagation: rprivate}}
      - "a17:/out/a17"
      - "a17:/owned"
  a18:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a18, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a18, target: /problem/a18, read_only: true, bind: {propagation: rprivate}}
      - "a18:/out/a18"
      - "a18:/owned"
  a19:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a19, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a19, target: /problem/a19, read_only: true, bind: {propagation: rprivate}}
      - "a19:/out/a19"
      - "a19:/owned"
  a20:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a20, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a20, target: /problem/a20, read_only: true, bind: {propagation: rprivate}}
      - "a20:/out/a20"
      - "a20:/owned"
  a21:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a21, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a21, target: /problem/a21, read_only: true, bind: {propagation: rprivate}}
      - "a21:/out/a21"
      - "a21:/owned"
  a22:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a22, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a22, target: /problem/a22, read_only: true, bind: {propagation: rprivate}}
      - "a22:/out/a22"
      - "a22:/owned"
  a23:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a23, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a23, target: /problem/a23, read_only: true, bind: {propagation: rprivate}}
      - "a23:/out/a23"
      - "a23:/owned"
  a24:
    <<: *common1
    depends_on: [a1]
    command: [agent, /problem/topology.yaml, --id=a24, --out=/out, --log-level=warn]
    volumes:
      - {type: bind, source: ./deploy/examples/grid24/topology.yaml, target: /problem/topology.yaml, read_only: true, bind: {propagation: rprivate}}
      - {type: bind, source: ./deploy/examples/grid24/a24, target: /problem/a24, read_only: true, bind: {propagation: rprivate}}
      - "a24:/out/a24"
      - "a24:/owned"
  check:
    <<: *common1
    depends_on: [a1]
    entrypoint: [node, /meshlsq/dist/example-check.js]
    command: [/problem/topology.yaml, /out, exit-code, "docker compose cp check:/out ."]
    network_mode: none
    volumes:
      - {type: bind, source: ./deploy/examples/grid24, target: /problem, read_only: true, bind: {propagation: rprivate}}
      - "check:/out"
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
  outcome:
    <<: *common1
    scale: 0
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
      check:
        condition: service_completed_successfully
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
  check: {}
