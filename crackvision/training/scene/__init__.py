"""Train the scene model: a frozen DINOv2 backbone and a small decoder, written as one ONNX file."""
