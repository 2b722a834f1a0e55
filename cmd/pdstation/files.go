package main

func fileTools() []tool { return nil }
