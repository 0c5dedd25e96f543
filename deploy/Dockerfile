# The context is a checkout, or the program/ folder that `meshlsq deploy` writes, which has dist/.
FROM node:22-slim AS build
WORKDIR /source
COPY . .
RUN [ -d dist ] || { npm ci --ignore-scripts --no-audit --no-fund && node deploy/build.js; }
# A container cannot write its bytecode, so a first start does that here.
RUN node dist/cli.js agent --help >/dev/null
RUN mkdir /meshlsq && cp -r package.json dist deploy/entrypoint.sh /meshlsq && chmod -R a+rX /meshlsq

FROM node:22-slim
COPY --from=build /meshlsq /meshlsq
# A new volume takes its owner from the folder that it is mounted on.
RUN mkdir /out /owned && chown node:node /out /owned
USER node
ENTRYPOINT ["sh", "/meshlsq/entrypoint.sh"]
