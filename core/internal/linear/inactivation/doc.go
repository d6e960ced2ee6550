// Package inactivation is sparse elimination. It peels, and when stuck makes one unknown a symbol and peels
// on. Every unknown is then a sum of symbols, and the equations that peeling did not use are a small dense
// system in the symbols alone.
package inactivation
