package main

func benchTools() []tool { return nil }
