# The exchange with an algo beside it. From this folder:
#   docker compose up --build --exit-code-from algo
#   docker compose down --volumes

x-token: &token ${EDGX_SIM_TOKEN:-example-token}

services:
  edgx:
    build: ../../..
    image: edgx-sim
    environment:
      EDGX_SIM_TOKEN: *token
    volumes:
      - ./edgx.toml:/config/edgx.toml:ro
    ports:
      - 127.0.0.1:8080:8080 # only for you to look in; the algo uses the Compose network

  algo:
    # Put your own image here. This one is borrowed for its Python and simplefix.
    image: edgx-sim
    pull_policy: never
    entrypoint: [python3, /algo.py]
    healthcheck:
      disable: true
    environment:
      EXCHANGE_HOST: edgx
      EXCHANGE_TOKEN: *token
    volumes:
      - ./algo.py:/algo.py:ro
    depends_on:
      edgx:
        condition: service_healthy
