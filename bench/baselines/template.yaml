AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: Built, never deployed. The textbook baseline's layer, as SAM's own builder makes it.

Resources:
  TextbookLayer:
    Type: AWS::Serverless::LayerVersion
    Metadata:
      BuildMethod: python3.13
    Properties:
      ContentUri: textbook_layer
      CompatibleRuntimes: [python3.13]
