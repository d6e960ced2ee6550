// Package gf2 is linear algebra modulo 2: packed bits, their transposition into planes, and dense elimination.
package gf2
