// `admm` against Algorithm 1 written out with dense matrices, as the paper has it once its
// misprints are put right. Nothing here shares code with the solver.

import { Matrix, solve as solveDense } from 'ml-matrix';
import { expect, test } from 'vitest';
import { indices } from '../../../../coordinator-free-bootstrap/problems/problem.js';
import { gridLayout, nameOf, randomSystem, solve } from '../systems.js';

const system = randomSystem(7, 8, 4);
// Agents 0 and 1 share the first rows, and 2 and 3 the rest. 0 and 2 share unknowns, as do 1 and 3.
const layout = gridLayout(system, 2, 2, () => [
  [0, 1],
  [2, 3],
  [0, 2],
  [1, 3],
]);
const ROW_WEIGHT = 2;

/** x = (z, v). Each link has E and e, with s = Ex − e. */
function denseAgent({ agent, rows, columns, rhs }) {
  const B = new Matrix(rows.map((row) => columns.map((column) => system.H[row][column])));
  const C = Matrix.zeros(4, 6).setSubMatrix(B, 0, 0).setSubMatrix(Matrix.eye(4), 0, 2);
  const c = Matrix.columnVector(rows.map((row) => rhs * system.h[row]));
  const flows = Matrix.eye(4).mul(agent % 2 === 0 ? 1 : -1);
  const links = [
    { to: agent ^ 2, E: Matrix.eye(2, 6), e: Matrix.zeros(2, 1) },
    {
      to: agent ^ 1,
      E: Matrix.zeros(8, 6).setSubMatrix(C, 0, 0).setSubMatrix(flows, 4, 2),
      e: Matrix.zeros(8, 1).setSubMatrix(c, 0, 0),
    },
  ].map((link) => ({
    ...link,
    y: Matrix.zeros(link.e.rows, 1),
    lambda: Matrix.zeros(link.e.rows, 1),
  }));
  return { C, c, links, x: Matrix.zeros(6, 1) };
}

function denseRounds(roundCount, rho, proximal) {
  const agents = layout.pieces.map(denseAgent);
  const G = Matrix.diag([proximal, proximal, 0, 0, 0, 0]);
  for (const _ of indices(roundCount)) {
    for (const agent of agents) {
      const { C, c, links } = agent;
      const Q = C.transpose().mmul(C).mul(ROW_WEIGHT).add(G);
      const pull = C.transpose().mmul(c).mul(ROW_WEIGHT).add(G.mmul(agent.x));
      for (const { E, e, y, lambda } of links) {
        Q.add(E.transpose().mmul(E).mul(rho));
        pull.add(E.transpose().mmul(Matrix.add(e, y).mul(rho).add(lambda)));
      }
      agent.x = solveDense(Q, pull);
      for (const link of links) {
        link.s = link.E.mmul(agent.x).sub(link.e);
        link.message = Matrix.sub(link.s, Matrix.div(link.lambda, rho));
      }
    }
    for (const { links } of agents) {
      for (const [index, link] of links.entries()) {
        link.y = Matrix.add(link.message, agents[link.to].links[index].message).div(2);
        link.lambda.sub(Matrix.sub(link.s, link.y).mul(rho));
      }
    }
  }
  return agents.map(({ x }) => x.to1DArray());
}

test.each([
  [1, 1, 0],
  [2, 1, 0],
  [20, 1, 0],
  [20, 2.5, 0],
  [20, 0.3, 0.7],
])(
  'every agent has its z after %s rounds with rho %s and proximal %s',
  async (maxRounds, rho, proximal) => {
    const settings = { method: 'admm', tolerance: 0, maxRounds, rho, proximal };
    const { outcomes } = await solve(system, layout, { settings });
    const xs = denseRounds(maxRounds, rho, proximal);
    for (const { agent, columns } of layout.pieces) {
      const z = columns.map((column) => outcomes.get(`a${agent}`).solution.get(nameOf(column)));
      expect(z).toEqual(xs[agent].slice(0, 2).map((value) => expect.closeTo(value, 11)));
    }
  },
);
