// Package spanning solves graph-like systems, in which each unknown is in at most two equations, in linear
// time. Equations are nodes and unknowns are edges; an edge short of an end goes to an extra node, the
// boundary. Edges off a spanning forest are set to 0, and the forest then peels from its leaves
// (Delfosse and Zémor). The forest takes the edges in order, so this is the least solution (see gf2.Least).
package spanning
